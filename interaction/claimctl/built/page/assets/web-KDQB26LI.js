import{b as Y,c as X}from"./chunk-RIOFHQS5.js";import{b as J,c as he}from"./chunk-MTUIEOAX.js";import{c as ce,d as le,f as ue,g as Q,h as Z}from"./chunk-7HM5K6BJ.js";import"./chunk-EPIYQPB6.js";import{c as y,f as de}from"./chunk-3RDU6PTN.js";var I=y(a=>{"use strict";Object.defineProperty(a,"__esModule",{value:!0});a.ErrCouldNotSignMessage=a.ErrCouldNotGuardTransactions=a.ErrCouldNotSignTransactions=a.ErrTransactionCancelled=a.ErrCouldNotLogin=a.ErrProviderNotInitialized=a.ErrProviderNotInstantiated=a.ErrInstantiationFailed=a.ErrCannotEstablishHandshake=a.ErrAccountNotConnected=a.ErrCannotSignSingleTransaction=a.Err=void 0;var l=class extends Error{constructor(e,t){super(e),this.inner=void 0,this.inner=t}};a.Err=l;var R=class extends l{constructor(){super("Cannot sign single transaction.")}};a.ErrCannotSignSingleTransaction=R;var z=class extends l{constructor(){super("Account is not connected.")}};a.ErrAccountNotConnected=z;var q=class extends l{constructor(){super("Handshake could not be established")}};a.ErrCannotEstablishHandshake=q;var j=class extends l{constructor(){super("Error: Instantiation failed: Use Provider.getInstance() instead of new.")}};a.ErrInstantiationFailed=j;var L=class extends l{constructor(){super("Provider not instantiated")}};a.ErrProviderNotInstantiated=L;var N=class extends l{constructor(){super("Provider not initialised, call init() first")}};a.ErrProviderNotInitialized=N;var U=class extends l{constructor(){super("Could not login")}};a.ErrCouldNotLogin=U;var A=class extends l{constructor(){super("Transaction canceled.")}};a.ErrTransactionCancelled=A;var $=class extends l{constructor(){super("Could not sign transactions")}};a.ErrCouldNotSignTransactions=$;var D=class extends l{constructor(){super("Could not guard transactions")}};a.ErrCouldNotGuardTransactions=D;var B=class extends l{constructor(){super("Could not sign message")}};a.ErrCouldNotSignMessage=B});var V=y(w=>{"use strict";var fe=w&&w.__createBinding||(Object.create?(function(i,e,t,n){n===void 0&&(n=t);var s=Object.getOwnPropertyDescriptor(e,t);(!s||("get"in s?!e.__esModule:s.writable||s.configurable))&&(s={enumerable:!0,get:function(){return e[t]}}),Object.defineProperty(i,n,s)}):(function(i,e,t,n){n===void 0&&(n=t),i[n]=e[t]})),ve=w&&w.__exportStar||function(i,e){for(var t in i)t!=="default"&&!Object.prototype.hasOwnProperty.call(e,t)&&fe(e,i,t)};Object.defineProperty(w,"__esModule",{value:!0});w.safeDocument=w.safeWindow=void 0;ve(he(),w);w.safeWindow=typeof window<"u"?window:{};w.safeDocument=typeof document<"u"?document:{}});var H=y(S=>{"use strict";Object.defineProperty(S,"__esModule",{value:!0});S.confirmationDialogTag=void 0;S.confirmationDialogTag="mxcwp-confirmation-dialog"});var ee=y(P=>{"use strict";Object.defineProperty(P,"__esModule",{value:!0});P.getStyles=void 0;var we=i=>`#${i} {
  position: fixed;
  z-index: 9999;
  padding-top: 100px;
  left: 50%;
  top: 50%;
  transform: translate(-50%, -50%);
  width: 100%;
  height: 100%;
  overflow: auto;
  background-color: rgba(0, 0, 0, 0.4);
  display: flex;
  align-items: center;
}

#${i}:modal {
  max-width: 100vw;
  width: 100vw;
  max-height: 100vh;
  height: 100vh;
}

#${i} .content {
  background: var(--mvx-bg-color-primary);
  border-radius: 20px;
  z-index: 9999;
  max-width: 500px;
  margin: auto;
  padding: 0;
  position: relative;
  width: 100%;
}

#${i} .body {
  padding: 50px 0;
  background-color: var(--mvx-bg-color-primary);
  color: var(--mvx-text-color-primary);
  border-radius: 20px;
  display: flex;
  flex-direction: column;
  align-items: center;
  justify-content: center;
}

#${i} .title {
  text-align: center;
  font-size: 1.5rem;
}
#${i} .subtitle {
  margin-top: 10px;
  text-align: center;
}

#${i} .actions-container {
  margin-top: 40px;
  margin-bottom: 10px;
  display: flex;
  justify-content: center;
  gap: 20px;
}

#${i} .button {
  max-width: 200px;
  margin-top: 10px;
}

#${i} button {
  border-radius: 8px;
  padding: 0.6em 1.2em;
  font-size: 1em;
  font-weight: 500;
  font-family: inherit;
  background-color: var(--mvx-button-bg-secondary);
  color: var(--mvx-button-text-secondary);
  cursor: pointer;
  transition: border-color 0.25s;
}

#${i} button:hover {
  color: var(--mvx-button-text-primary);
  background-color: var(--mvx-button-bg-primary);
}

#${i} .btn-proceed {
  color: var(--mvx-button-text-primary);
  background-color: var(--mvx-button-bg-primary);
  padding-left: 40px;
  padding-right: 40px;
}
  
#${i} .btn-proceed:hover {
  opacity: 0.75;
}`;P.getStyles=we});var te=y(O=>{"use strict";Object.defineProperty(O,"__esModule",{value:!0});O.PopupConsent=void 0;var F=H(),ge=ee(),k=class extends HTMLElement{constructor(){super(),this.walletUrl="",this.identifier=F.confirmationDialogTag,this.onCancel=()=>{console.log("onCancel")},this.onConfirm=()=>{console.log("onConfirm")},this.events={confirm:`${this.identifier}-confirm`,cancel:`${this.identifier}-cancel`,mounted:`${this.identifier}-mounted`},this.dispatchAction=e=>{let t=new CustomEvent(e,{bubbles:!0,composed:!0});this.dispatchEvent(t)}}attributeChangedCallback(e,t,n){t!==n&&(this[e.replace(/-./g,s=>s[1].toUpperCase())]=n,this.render())}handleConfirmEvent({type:e}){switch(e){case this.events.cancel:return this.onCancel();case this.events.confirm:return this.onConfirm();default:break}}render(){this.innerHTML=`
        <style>
          ${(0,ge.getStyles)(F.confirmationDialogTag)}
        </style>
        <div id="${F.confirmationDialogTag}">
            <div class="content">
                <div class="body">
                    <div class="title">Confirm on MultiversX Wallet</div>
                    <div class="subtitle">Continue to ${this.walletUrl}</div>
                    <div class="actions-container">
                        <button
                            class="button"
                            data-testid="${this.events.cancel}-btn"
                            id="${this.events.cancel}-btn"
                        >
                            Cancel
                        </button>
                        <button
                            class="button btn-proceed"
                            data-testid="${this.events.confirm}-btn"
                            id="${this.events.confirm}-btn"
                        >
                            Continue \u2192
                        </button>
                    </div>
                </div>
            </div>
        </div>
      `}toggleEvents(e){[this.events.cancel,this.events.confirm].forEach(t=>{var n;(n=this.querySelector(`#${t}-btn`))===null||n===void 0||n[e]("click",()=>this.dispatchAction(t)),this[e](t,this.handleConfirmEvent)})}connectedCallback(){this.render(),this.toggleEvents("addEventListener")}disconnectedCallback(){this.toggleEvents("removeEventListener")}};O.PopupConsent=k});var ne=y(f=>{"use strict";var pe=f&&f.__createBinding||(Object.create?(function(i,e,t,n){n===void 0&&(n=t);var s=Object.getOwnPropertyDescriptor(e,t);(!s||("get"in s?!e.__esModule:s.writable||s.configurable))&&(s={enumerable:!0,get:function(){return e[t]}}),Object.defineProperty(i,n,s)}):(function(i,e,t,n){n===void 0&&(n=t),i[n]=e[t]})),me=f&&f.__setModuleDefault||(Object.create?(function(i,e){Object.defineProperty(i,"default",{enumerable:!0,value:e})}):function(i,e){i.default=e}),ye=f&&f.__importStar||function(i){if(i&&i.__esModule)return i;var e={};if(i!=null)for(var t in i)t!=="default"&&Object.prototype.hasOwnProperty.call(i,t)&&pe(e,i,t);return me(e,i),e},_=f&&f.__awaiter||function(i,e,t,n){function s(o){return o instanceof t?o:new t(function(r){r(o)})}return new(t||(t=Promise))(function(o,r){function h(c){try{g(n.next(c))}catch(b){r(b)}}function v(c){try{g(n.throw(c))}catch(b){r(b)}}function g(c){c.done?o(c.value):s(c.value).then(h,v)}g((n=n.apply(i,e||[])).next())})};Object.defineProperty(f,"__esModule",{value:!0});f.WindowManager=void 0;var d=V(),G=H(),E=J(),x=I(),M=class i{constructor(){var e,t;this._session="",this._walletUrl="",this.initialized=!1,this.walletWindow=null,this.isPopupBlocked=!1,this._isLoggingOut=!1,this.activeListeners=new Map,(e=d.safeWindow.addEventListener)===null||e===void 0||e.call(d.safeWindow,"beforeunload",()=>{this.closeWalletWindow()}),d.safeWindow.name=(t=d.safeWindow.location)===null||t===void 0?void 0:t.origin,this._loadSessionFromStorage()}get walletUrl(){return this._walletUrl}setWalletUrl(e){return this._walletUrl=e,this}_loadSessionFromStorage(){var e;try{let t=(e=d.safeWindow.sessionStorage)===null||e===void 0?void 0:e.getItem(i.SESSION_STORAGE_KEY);t&&(this._session=t)}catch(t){console.warn("Failed to load session from sessionStorage:",t)}}_saveSessionToStorage(e){var t;try{(t=d.safeWindow.sessionStorage)===null||t===void 0||t.setItem(i.SESSION_STORAGE_KEY,e)}catch(n){console.warn("Failed to save session to sessionStorage:",n)}}_clearSessionFromStorage(){var e;try{(e=d.safeWindow.sessionStorage)===null||e===void 0||e.removeItem(i.SESSION_STORAGE_KEY)}catch(t){console.warn("Failed to clear session from sessionStorage:",t)}}init(){return _(this,void 0,void 0,function*(){return this.initialized=typeof window<"u",this.initialized})}onDestroy(){return this.initialized=!1,this.initialized}isWalletOpened(e){return e===E.WindowProviderRequestEnums.cancelAction&&!!this.walletWindow}openPopupConsent(){return _(this,void 0,void 0,function*(){if(typeof document>"u"||typeof window>"u"||!this.isPopupBlocked)return!0;let t=(yield Promise.resolve().then(()=>ye(te()))).PopupConsent,n=d.safeWindow.customElements;n&&!n.get(G.confirmationDialogTag)&&n.define(G.confirmationDialogTag,t);let s=document.createElement(G.confirmationDialogTag);return s.walletUrl=this.walletUrl,document.body.appendChild(s),yield new Promise(r=>{s.onConfirm=()=>{r(!0),document.body.removeChild(s)},s.onCancel=()=>{r(!1),document.body.removeChild(s)}})})}handshake(e){var t;return _(this,void 0,void 0,function*(){if(this.isWalletOpened(e))return!0;if(this.closeWalletWindow(),!(yield this.setWalletWindow())&&!(yield this.openPopupConsent()))throw new x.ErrCouldNotLogin;let{payload:o}=yield this.listenOnce(E.WindowProviderResponseEnums.handshakeResponse);if(!o)throw new x.ErrCannotEstablishHandshake;let r=typeof o=="string"?o:o.data;return this._session=this._session||r||Date.now().toString(),this._saveSessionToStorage(this._session),(t=this.walletWindow)===null||t===void 0||t.postMessage({type:E.WindowProviderRequestEnums.finalizeHandshakeRequest,payload:this._session},this.walletUrl),this.addHandshakeChangeListener(),!0})}addHandshakeChangeListener(){var e;return _(this,void 0,void 0,function*(){let t=this.walletUrl,n=s=>{var o,r;try{let{type:h,payload:v}=s.data;if(!(s.origin===new URL(t).origin))return;switch(h){case E.WindowProviderResponseEnums.handshakeResponse:if(v===""){(o=this.walletWindow)===null||o===void 0||o.close(),this.walletWindow=null,(r=d.safeWindow.removeEventListener)===null||r===void 0||r.call(d.safeWindow,"message",n);break}typeof v=="string"&&(this._session=v,this._saveSessionToStorage(this._session));break}}catch(h){console.error("Handshake response error",h)}};(e=d.safeWindow.addEventListener)===null||e===void 0||e.call(d.safeWindow,"message",n)})}listenOnce(e){return _(this,void 0,void 0,function*(){if(!this.walletWindow&&!(yield this.setWalletWindow()))throw new x.ErrProviderNotInstantiated;return new Promise(t=>{let n=this.walletUrl;if(this.activeListeners.has(e)){let o=this.activeListeners.get(e);o&&d.safeWindow.removeEventListener("message",o)}let s=o=>{let{type:r,payload:h}=o.data,v=o.origin===new URL(n).origin;!(e===r||r===E.WindowProviderResponseEnums.cancelResponse)||!v||(d.safeWindow.removeEventListener("message",s),this.activeListeners.delete(e),t({type:r,payload:h}))};d.safeWindow.addEventListener("message",s),this.activeListeners.set(e,s)})})}closeConnection(){return _(this,void 0,void 0,function*(){if(this._isLoggingOut)return console.warn("Logout already in progress"),!1;if(!this.initialized)throw new x.ErrProviderNotInitialized;this._isLoggingOut=!0;try{return yield this.postMessage({type:E.WindowProviderRequestEnums.logoutRequest,payload:void 0}),this._session=Date.now().toString(),this._clearSessionFromStorage(),this.initialized=!1,!0}finally{this._isLoggingOut=!1}})}isInitialized(){return this.initialized}postMessage({type:e,payload:t}){var n;return _(this,void 0,void 0,function*(){yield this.handshake(e),(n=this.walletWindow)===null||n===void 0||n.postMessage({type:e,payload:t},this.walletUrl);let s=yield this.listenOnce(d.responseTypeMap[e]);return this.closeWalletWindow(),s})}closeWalletWindow(){var e;(e=this.walletWindow)===null||e===void 0||e.close()}setWalletWindow(){var e,t;return _(this,void 0,void 0,function*(){this.walletWindow=(t=(e=d.safeWindow.open)===null||e===void 0?void 0:e.call(d.safeWindow,this.walletUrl,this.walletUrl))!==null&&t!==void 0?t:null;let n=!!this.walletWindow;return this.isPopupBlocked=!n,n})}};M.SESSION_STORAGE_KEY="mx-wallet-session-id";f.WindowManager=M});var ie=y(W=>{"use strict";var _e=W&&W.__createBinding||(Object.create?(function(i,e,t,n){n===void 0&&(n=t);var s=Object.getOwnPropertyDescriptor(e,t);(!s||("get"in s?!e.__esModule:s.writable||s.configurable))&&(s={enumerable:!0,get:function(){return e[t]}}),Object.defineProperty(i,n,s)}):(function(i,e,t,n){n===void 0&&(n=t),i[n]=e[t]})),be=W&&W.__exportStar||function(i,e){for(var t in i)t!=="default"&&!Object.prototype.hasOwnProperty.call(e,t)&&_e(e,i,t)};Object.defineProperty(W,"__esModule",{value:!0});be(ne(),W)});var oe=y(C=>{"use strict";var p=C&&C.__awaiter||function(i,e,t,n){function s(o){return o instanceof t?o:new t(function(r){r(o)})}return new(t||(t=Promise))(function(o,r){function h(c){try{g(n.next(c))}catch(b){r(b)}}function v(c){try{g(n.throw(c))}catch(b){r(b)}}function g(c){c.done?o(c.value):s(c.value).then(h,v)}g((n=n.apply(i,e||[])).next())})};Object.defineProperty(C,"__esModule",{value:!0});C.CrossWindowProvider=void 0;var We=ce(),Ee=le(),se=ue(),m=J(),u=I(),Ce=ie(),T=class i{constructor(){this.account={address:""},this.accessToken=void 0,this.initialized=!1,this.windowManager=new Ce.WindowManager}ensureConnected(){if(!this.account.address)throw new u.ErrAccountNotConnected}disconnect(){this.account={address:""}}static getInstance(){return i._instance||(i._instance=new i),i._instance}getWindowManager(){return this.windowManager}setAddress(e){return this.account.address=e,this}setWalletUrl(e){return this.windowManager.setWalletUrl(e),this}setWalletWindow(){return this.windowManager.setWalletWindow()}init(){return p(this,void 0,void 0,function*(){return this.initialized=yield this.windowManager.init(),this.initialized})}onDestroy(){return i._instance=null,this.initialized=this.windowManager.onDestroy(),this.initialized}login(e={}){return p(this,void 0,void 0,function*(){if(!this.initialized)throw new u.ErrProviderNotInitialized;if(this.isConnected()){let{address:o,signature:r,multisig:h,impersonate:v}=this.account;return{address:o,signature:r,multisig:h,impersonate:v}}this.accessToken=e.token;let{payload:{data:n,error:s}}=yield this.windowManager.postMessage({type:m.WindowProviderRequestEnums.loginRequest,payload:{token:this.accessToken}});if(s||!n)throw new u.ErrCouldNotLogin;return this.account.address=n.address,this.account.signature=n.signature,this.account.multisig=n.multisig,this.account.impersonate=n.impersonate,{address:this.account.address,signature:this.account.signature,multisig:this.account.multisig,impersonate:this.account.impersonate}})}dispose(){return p(this,void 0,void 0,function*(){let e=yield this.windowManager.closeConnection();return this.initialized=!e,i._instance=null,e})}logout(){return p(this,void 0,void 0,function*(){if(!this.initialized)throw new u.ErrProviderNotInitialized;this.ensureConnected();let e=yield this.dispose();return this.disconnect(),e})}getAddress(){var e,t;return p(this,void 0,void 0,function*(){if(!this.initialized)throw new u.ErrProviderNotInitialized;return(t=(e=this.account)===null||e===void 0?void 0:e.address)!==null&&t!==void 0?t:""})}isInitialized(){return this.initialized}isConnected(){return!!this.account.address}getAccount(){return this.account}setAccount(e){this.account=e}signTransaction(e){return p(this,void 0,void 0,function*(){this.ensureConnected();let t=yield this.signTransactions([e]);if(t.length!=1)throw new u.ErrCannotSignSingleTransaction;return t[0]})}signTransactions(e){return p(this,void 0,void 0,function*(){this.ensureConnected();let{type:t,payload:{data:n,error:s}}=yield this.windowManager.postMessage({type:m.WindowProviderRequestEnums.signTransactionsRequest,payload:e.map(r=>r.toPlainObject())});if(s||!n)throw new u.ErrCouldNotSignTransactions;if(t===m.WindowProviderResponseEnums.cancelResponse)throw new u.ErrTransactionCancelled;if(!(n?.length>0))throw new u.ErrCouldNotSignTransactions;return n.map(r=>se.Transaction.newFromPlainObject(r))})}guardTransactions(e){return p(this,void 0,void 0,function*(){this.ensureConnected();let{type:t,payload:{data:n,error:s}}=yield this.windowManager.postMessage({type:m.WindowProviderRequestEnums.guardTransactionsRequest,payload:e.map(r=>r.toPlainObject())});if(s||!n)throw new u.ErrCouldNotSignTransactions;if(t===m.WindowProviderResponseEnums.cancelResponse)throw new u.ErrTransactionCancelled;if(!(n?.length>0))throw new u.ErrCouldNotGuardTransactions;return n.map(r=>se.Transaction.newFromPlainObject(r))})}signMessage(e){var t;return p(this,void 0,void 0,function*(){this.ensureConnected();let{payload:{data:n,error:s}}=yield this.windowManager.postMessage({type:m.WindowProviderRequestEnums.signMessageRequest,payload:{message:Buffer.from(e.data).toString()}});if(s||!n)throw new u.ErrCouldNotSignMessage;let{status:o,signature:r}=n;if(o!==m.SignMessageStatusEnum.signed)throw new u.ErrCouldNotSignMessage;return new Ee.Message({data:Buffer.from(e.data),address:(t=e.address)!==null&&t!==void 0?t:We.Address.newFromBech32(this.account.address),signer:e.signer||"wallet-cross-window",version:e.version,signature:Buffer.from(String(r),"hex")})})}cancelAction(){var e,t;if(!((e=this.windowManager)===null||e===void 0)&&e.isWalletOpened(m.WindowProviderRequestEnums.cancelAction))return(t=this.windowManager)===null||t===void 0?void 0:t.postMessage({type:m.WindowProviderRequestEnums.cancelAction,payload:void 0})}};T._instance=null;C.CrossWindowProvider=T});var re=de(oe(),1);var Se="mx-wallet-session-id";function K(i,e,t=!1){let n=i.getWindowManager();return n.setWalletWindow=async()=>(n.walletWindow=await X(n.walletUrl,e,t),!0),i}async function ae(i,e){let t=re.CrossWindowProvider.getInstance();return await t.init(),t.setWalletUrl(i).setAccount({address:e}),t}async function Ue(i,e){let t=await ae(i,""),n=Z(s=>t.signTransactions(s),await K(t,e).login());return{...n,wake:Y,sign(s,o){return K(t,o),n.sign(s,o)},disconnect(){t.onDestroy();try{sessionStorage.removeItem(Se)}catch{}}}}async function Ae(i,e,t){let n=K(await ae(i,e[0]?.sender??""),t,!0);return Q(s=>n.guardTransactions(s),e)}export{Ue as connect,Ae as guard};
